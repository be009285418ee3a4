"""What only the files of earlier releases need. A reader who has none can skip it."""
