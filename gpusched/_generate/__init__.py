"""Seeded instances: new projects in ProGen's terms, and the papers' recipes for any project."""

from gpusched._generate.planted import PlantedProject
from gpusched._generate.recipes import RECIPES, apply_recipe, checked_recipe
from gpusched._generate.sets import generate

__all__ = ["RECIPES", "PlantedProject", "apply_recipe", "checked_recipe", "generate"]
