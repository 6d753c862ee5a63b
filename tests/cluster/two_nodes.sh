#!/usr/bin/env bash
# Usage, as root in new network and host-name namespaces: two_nodes.sh FOLDER
# Runs a Slurm of two nodes until it is killed.
set -euo pipefail
folder=$1

hostname localhost
ip link set lo up
ip link add left type veth peer name right  # Slurm resolves nothing without an address
ip address add 10.9.9.1/24 dev left
ip link set left up

mkdir -p "$folder"/{state,one,two}
head -c 128 /dev/urandom >"$folder/munge.key"
chmod 600 "$folder/munge.key"
cat >"$folder/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$folder/munge.socket,cred_expire=5
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/%n
SlurmctldPidFile=$folder/controller.pid
SlurmdPidFile=$folder/%n.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
SlurmdParameters=config_overrides
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
ReturnToService=2
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 Port=17001 CPUs=4
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.1 Port=17002 CPUs=4
PartitionName=usual Nodes=one,two Default=YES PriorityTier=1 GraceTime=60
PartitionName=abrupt Nodes=one,two PriorityTier=1
PartitionName=requeuing Nodes=one,two PriorityTier=1 PreemptMode=REQUEUE
PartitionName=urgent Nodes=one,two PriorityTier=2 PreemptMode=OFF
CONF
export SLURM_CONF=$folder/slurm.conf

munged --foreground --force --socket "$folder/munge.socket" --key-file "$folder/munge.key" \
    --pid-file "$folder/munge.pid" --seed-file "$folder/munge.seed" &
until [[ -S $folder/munge.socket ]]; do sleep 0.1; done
slurmctld -D &
slurmd -D -N one &
slurmd -D -N two &
wait
