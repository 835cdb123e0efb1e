rule download:
    """Fetch a public network by its URL and checksum, and write its maxima and sites."""
    output:
        # local() keeps a module's prefix off these paths, which all runs share.
        maxima=local(public_data.MAXIMA),
        sites=local(public_data.SITES),
    log:
        paths.log("download", "network"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    script:
        "../scripts/download.py"
