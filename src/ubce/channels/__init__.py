"""What a receiver gets, and the channels that give it."""
