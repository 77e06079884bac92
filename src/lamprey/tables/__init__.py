"""The result tables, each declared once as a dataclass. Together they are result format 1.

There is a module for each subject, since an edit reruns every stage that imports its module.
"""
