"""The learners. Each sees a world only through reset and step."""
