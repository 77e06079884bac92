"""Which jobs a config asks for, and what each depends on."""
