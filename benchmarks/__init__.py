"""Speed, memory and coverage beside peers. A topic is a module here with `measure() -> list[Row]`."""
