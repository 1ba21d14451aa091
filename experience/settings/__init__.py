"""How a setting is declared and checked. Each stage declares its own, in its options.py."""
