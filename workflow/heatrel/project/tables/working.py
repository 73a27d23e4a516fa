"""The tables and columns that stages pass to one another, and that are not published as they are."""

# Stage tables that have the same rows, and are set side by side as one result table. A later one's column wins.
JOINED = {
    "jobs": ("jobs", "job_reasons"),
    "sections": ("stock", "alpha", "rates", "repair", "section_probability"),
    "consumers": ("consumer_probability", "consumer_categories", "consumer_underdelivery", "consumer_intervals"),
    "systems": ("network_probability", "system_product", "system_underdelivery"),
}

# For a stage's table, the columns that only later stages read. One that no result table has is stored as a number.
WORKING_COLUMNS = {
    "stock": (
        *("row", "to_system", "normally_closed", "own_valves", "valve_spacing_m", "failures"),
        *("added", "reserve", "part_of", "valve_at_from", "valve_at_to"),
    ),
    "nodes": ("availability_meets_norm", "probability_meets_norm"),
    "normal_heads": ("scenario", "year", "system", "lacks_head"),
    "plan_out_of_reach": ("year", "system", "node", "consumer"),
    "plan_targets": ("year", "system", "network_target"),
}
