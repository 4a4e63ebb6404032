"""A campaign with all its inputs in one zip file.

``contents`` finds the files, ``layout`` gives each its place in the zip, ``packing`` writes and
checks it, and ``unpacking`` opens one that anybody may have made.
"""
