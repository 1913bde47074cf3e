"""What a simulation runs: payloads go in, and decoded payloads come out."""
