include: "workflow/Snakefile"


# Snakemake ignores the default target of an included file.
rule main:
    input:
        rules.all.input,
    default_target: True
