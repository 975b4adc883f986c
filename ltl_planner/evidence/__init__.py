"""What a robot saw: its steps, their log, their counts, and what those refute."""
