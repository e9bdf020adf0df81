"""The live run without a screen: its driver, frames, twin, forecast and tour."""
