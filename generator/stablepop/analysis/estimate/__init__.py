"""Reading a network backwards: from a census to the rates behind it (chapters VII and VIII)."""
