"""Whatever users type becomes exact data here, once."""
