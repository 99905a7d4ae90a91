"""One folder for each target, with its printer and its templates. All define the same helpers."""
