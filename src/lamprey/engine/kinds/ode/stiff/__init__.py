"""The stepper for stiff runs. It only tries steps: the drivers settle them as they do DOP853's."""
