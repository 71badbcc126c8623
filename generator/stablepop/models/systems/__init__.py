"""One file for each model system. Each lists its families, patterns or schedules in `MODELS`."""
