"""Whatever takes many runs, or asks more of one."""
