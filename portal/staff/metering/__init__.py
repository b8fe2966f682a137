"""The screens for supply points, readings and operators."""
