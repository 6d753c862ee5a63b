"""What the user states, validated: risk, finance, plant, tariffs, calendar and scenario source."""
