"""Floor 4: whatever users type becomes exact data here, once."""
