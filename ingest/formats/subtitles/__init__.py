"""Subtitles and captions, whose cues have times and whose words mostly do not."""
