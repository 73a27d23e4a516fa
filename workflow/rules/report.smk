"""The volume in each format. The longest chains of steps go first."""


rule compose:
    """Compose the volume once, with the edits made in Word, in a form that no format owns."""
    input:
        RESULTS,
    output:
        "document.jsonl",
        ISSUED,
    params:
        settings=settings("title", "report"),
    log:
        "logs/compose.log",
    priority: 6
    resources:
        mem_mb=memory(400, 42),
    run:
        step(render.document, rule, input, output, log)


rule figures:
    """Draw a share of the figures."""
    input:
        "document.jsonl",
    output:
        "figures/{scatteritem}.txt",
    log:
        "logs/figures-{scatteritem}.log",
    priority: 4
    resources:
        mem_mb=memory(400, 2),
    run:
        step(render.figures, rule, input, output, log)


rule pages:
    """Lay out a share of the chapters."""
    input:
        "document.jsonl",
    output:
        "pages/{scatteritem}.txt",
    log:
        "logs/pages-{scatteritem}.log",
    priority: 3
    resources:
        mem_mb=memory(700, 2),
    run:
        step(render.pages, rule, input, output, log)


rule render:
    """Merge the chapters under the contents, the frame and the page numbers."""
    input:
        "document.jsonl",
        gather.shards("figures/{scatteritem}.txt"),
        gather.shards("pages/{scatteritem}.txt"),
    output:
        "volume/volume.pdf",
    log:
        "logs/render.log",
    priority: 1
    resources:
        mem_mb=memory(700, 2),
    run:
        step(render.pdf, rule, input, output, log)


rule word:
    """The same volume for Word."""
    input:
        "document.jsonl",
        gather.shards("figures/{scatteritem}.txt"),
        ISSUED,
    output:
        "volume/volume.docx",
    log:
        "logs/word.log",
    priority: 2
    resources:
        mem_mb=memory(400, 2),
    run:
        step(render.word, rule, input, output, log)


rule workbook:
    """The result tables for Excel."""
    input:
        RESULTS,
    output:
        "volume/results.xlsx",
    params:
        settings=settings("title", "report"),
    log:
        "logs/workbook.log",
    priority: 5
    resources:
        mem_mb=memory(400, 25),
    run:
        step(render.workbook, rule, input, output, log)


rule web_page:
    """The summary and the map for a browser."""
    input:
        "document.jsonl",
        PROJECT,
        TABLES,
        files_needed(["stock", "rates", "repair"]),
    output:
        "volume/report.html",
    log:
        "logs/web_page.log",
    resources:
        mem_mb=memory(500, 60),
    run:
        step(render.web_page, rule, input, output, log)


rule geojson:
    """The network with its results for a GIS."""
    input:
        RESULTS,
    output:
        "volume/network.geojson",
    log:
        "logs/geojson.log",
    resources:
        mem_mb=memory(400, 25),
    run:
        step(render.geojson, rule, input, output, log)
