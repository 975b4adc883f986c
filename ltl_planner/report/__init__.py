"""Explanations and pictures: what a mission means, and what was learned.

`explanation` is the way in for `explain`, with `words`, `reasons`, `prospects`, `sightings`,
`rounds` and `achievements`.
`page` is that for `report`: the other modules give it text or data, and `assets/` draws the data.
"""
