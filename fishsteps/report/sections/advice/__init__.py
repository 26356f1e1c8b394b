"""The sections on reference points and advice, for any kind of assessment."""
