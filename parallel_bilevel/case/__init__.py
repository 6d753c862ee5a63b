"""What the user states, validated: risk, finance, plant, tariff grid and scenario source."""
