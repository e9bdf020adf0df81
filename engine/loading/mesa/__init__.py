"""Turns an unchanged subclass of `mesa.Model` into one of our models.

Our models declare their parameters, give their series in every period, and draw a picture. A Mesa
model declares none of that, so this package works it out in four stages.

1. The constructor's arguments become parameters.

   - `signatures` reads the constructor, and those of its bases behind `**kwargs`.
   - `holders` opens the arguments that hold several settings, such as a Scenario or a dataclass.
   - `declared` lists each argument and setting with its default, its type hint and its help.
   - `probing` settles the types that this leaves open. It runs the model with the stand-ins from
     `spies`, which note what the model does with them.
   - `arguments` then makes a Number, a Switch or a Choice for each.

2. The model is made and stepped.

   - `construction` calls the constructor, and sees to it that the run's seed reaches Mesa.
   - `wrapper` has `MesaModel`, our model that holds the Mesa model. It is the place to start
     reading, since it calls most of the others.

3. The model reporters become series.

   - `series` reads the model's DataCollectors. If no reporter gives a number, it counts the agents
     and reads their attributes instead.
   - `observation` watches a short trial run. It learns which reporters give numbers, and whether
     the model collects before or after it moves its agents.

4. The agents and their space become a table and a picture.

   - `agents` finds the living agents and their attributes, and `spaces` finds where they are.
   - `scene` keeps all that for one period, together with the values of the agent reporters.
   - `layouts` maps the space to pixels, `colourings` chooses what the colours stand for, and
     `pictures` draws the result.

Mesa is optional, and the user's code is always the first to import it. So these modules look it up
in `sys.modules`. They tell its objects by their attributes and the names of their classes, which
works from Mesa 2.4 to Mesa 4.
"""
