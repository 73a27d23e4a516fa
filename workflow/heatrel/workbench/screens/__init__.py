"""The screens of the workbench, each with the actions of its buttons."""
