"""Large neighbourhood search: good timetables for long days, without a proof."""
