"""What is estimated about a project's riders, as its data notes say."""

ORIGINS, DESTINATIONS, TIMES = "Estimated boarding stops", "Estimated destinations", "Estimated times"
