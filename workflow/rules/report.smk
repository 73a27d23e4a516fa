"""The volume in each format. The PDF has the longest chain of steps, so it goes first."""

# Both are named by the hash of all that changes a page.
DOCUMENT = f"document-{RUN.build}.jsonl"
LOOKS = f"looks-{RUN.build}.json"


rule compose:
    """Compose the volume once, in a form that no format owns."""
    input:
        RESULTS,
    output:
        DOCUMENT,
    log:
        "logs/compose.log",
    priority: 3
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        step("render:document", input, output, log)


rule figures:
    """Draw a share of the figures."""
    input:
        DOCUMENT,
    output:
        "figures/{scatteritem}.txt",
    log:
        "logs/figures-{scatteritem}.log",
    priority: 3
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        step("pages:figures", input, output, log)


rule pages:
    """Lay out a share of the chapters."""
    input:
        DOCUMENT,
        gather.shards("figures/{scatteritem}.txt"),
    output:
        "pages/{scatteritem}.txt",
    log:
        "logs/pages-{scatteritem}.log",
    priority: 2
    threads: 1
    resources:
        mem_mb=memory(700, 50),
    run:
        step("pages:lay_out", input, output, log)


rule render:
    """Merge the chapters under the contents, the frame and the page numbers."""
    input:
        DOCUMENT,
        gather.shards("pages/{scatteritem}.txt"),
    output:
        FORMATS["pdf"],
    log:
        "logs/render.log",
    priority: 2
    threads: 1
    resources:
        mem_mb=memory(700, 50),
    run:
        step("pages:merge", input, output, log)


rule word:
    """The same volume for Word."""
    input:
        DOCUMENT,
        gather.shards("figures/{scatteritem}.txt"),
    output:
        FORMATS["docx"],
    log:
        "logs/word.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        step("pages:word", input, output, log)


rule workbook:
    """The result tables for Excel."""
    input:
        RESULTS,
        LOOKS,
    output:
        FORMATS["xlsx"],
    log:
        "logs/workbook.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        step("render:workbook", input, output, log)


rule web_page:
    """The summary and the map for a browser."""
    input:
        DOCUMENT,
        PROJECT,
        "results",
        expand("steps/{rule}", rule=["stock", "rates", "repair"]),
    output:
        FORMATS["html"],
    log:
        "logs/web_page.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        step("render:web_page", input, output, log)


rule geojson:
    """The network with its results for a GIS."""
    input:
        RESULTS,
    output:
        FORMATS["geojson"],
    log:
        "logs/geojson.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        step("render:geojson", input, output, log)
