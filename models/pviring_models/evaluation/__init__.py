"""From estimates to metrics and a report. Nothing here needs torch."""
