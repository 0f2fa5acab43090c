"""One whole analysis: its settings, running it and saving it."""
