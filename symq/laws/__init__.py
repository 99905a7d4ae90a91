"""The laws of inputs and the Lévy inputs: their definitions, transforms and moments."""
