"""All that a clinician reads about results, made from codes and values. Nothing here estimates or decides."""
