"""What the reports say: the engine's results, arranged as the parts that symq.emit.document writes."""
