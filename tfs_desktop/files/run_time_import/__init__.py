"""Reads vehicle records into Observed times, with the demand import's reader, questions and account."""
