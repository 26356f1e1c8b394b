"""From samples of landings to the catch of each cohort."""
