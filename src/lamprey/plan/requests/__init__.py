"""One request type for each stage: its settings, its inputs and its named outputs.

The files are those of workflow/rules/. An edit to one reruns only its stages.
"""
