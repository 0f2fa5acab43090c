"""The server beneath the pages: who may come in, and what is held for each analyst. It draws nothing."""
