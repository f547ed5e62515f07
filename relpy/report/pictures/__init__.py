"""Draws pictures.

`scenes` is the model of what a picture shows. `relations` and `families` build scenes, `layout`
places their vertices, and `drawing`, `dot` and `tex` write them out.
"""
