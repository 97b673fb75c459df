"""The built-in simulators: arenas, bodies, sensor models and stepping."""
