"""The volume in each format."""

# Both are named by the hash of all that changes a page.
DOCUMENT = f"document-{RUN.build}.json"
LOOKS = f"looks-{RUN.build}.json"


rule compose:
    """Compose the volume once, in a form that no format owns."""
    input:
        RESULTS,
    output:
        DOCUMENT,
    log:
        "logs/compose.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    shell:
        step("render:document")


rule figures:
    """Draw a share of the figures."""
    input:
        DOCUMENT,
    output:
        "figures/{scatteritem}.txt",
    log:
        "logs/figures-{scatteritem}.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    shell:
        step("pages:figures")


rule pages:
    """Lay out a share of the chapters."""
    input:
        DOCUMENT,
        gather.shards("figures/{scatteritem}.txt"),
    output:
        "pages/{scatteritem}.txt",
    log:
        "logs/pages-{scatteritem}.log",
    threads: 1
    resources:
        mem_mb=memory(700, 50),
    shell:
        step("pages:lay_out")


rule render:
    """Merge the chapters under the contents, the frame and the page numbers."""
    input:
        DOCUMENT,
        gather.shards("pages/{scatteritem}.txt"),
    output:
        FORMATS["pdf"],
    log:
        "logs/render.log",
    threads: 1
    resources:
        mem_mb=memory(700, 50),
    shell:
        step("pages:merge")


rule word:
    """The same volume for Word."""
    input:
        DOCUMENT,
        gather.shards("figures/{scatteritem}.txt"),
    output:
        FORMATS["docx"],
    log:
        "logs/word.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    shell:
        step("pages:word")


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
    shell:
        step("render:workbook")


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
    shell:
        step("render:web_page")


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
    shell:
        step("render:geojson")
