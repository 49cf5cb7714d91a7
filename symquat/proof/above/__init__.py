"""Work above the components: what to hide from the engine, and what to tell it.

Each method here has the engine prove a more general goal, or several smaller ones, and joins the
certificates into one for the goal that was asked. So none of it is trusted.
"""
