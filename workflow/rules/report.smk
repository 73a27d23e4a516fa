"""The volume in each format. The longest chains of steps go first."""

# It is named by the hash of all that changes a page.
DOCUMENT = f"document-{RUN.build}.jsonl"
# In a very large project the exports take turns for memory, and so must begin early.
EXPORTS = 5 if RUN.is_large else 0


rule compose:
    """Compose the volume once, in a form that no format owns."""
    input:
        RESULTS,
    output:
        DOCUMENT,
    params:
        settings=RUN.values(["title", "report"]),
    log:
        "logs/compose.log",
    priority: 6
    resources:
        mem_mb=memory(400, 42),
    run:
        step(render.document, rule, input, output, params, log)


rule figures:
    """Draw a share of the figures."""
    input:
        DOCUMENT,
    output:
        "figures/{scatteritem}.txt",
    log:
        "logs/figures-{scatteritem}.log",
    priority: 4
    resources:
        mem_mb=memory(400, 2),
    run:
        step(pages.figures, rule, input, output, params, log)


rule pages:
    """Lay out a share of the chapters."""
    input:
        DOCUMENT,
    output:
        "pages/{scatteritem}.txt",
    log:
        "logs/pages-{scatteritem}.log",
    priority: 3
    resources:
        mem_mb=memory(700, 2),
    run:
        step(pages.lay_out, rule, input, output, params, log)


rule render:
    """Merge the chapters under the contents, the frame and the page numbers."""
    input:
        DOCUMENT,
        gather.shards("figures/{scatteritem}.txt"),
        gather.shards("pages/{scatteritem}.txt"),
    output:
        RUN.made("pdf"),
    log:
        "logs/render.log",
    priority: 1
    resources:
        mem_mb=memory(700, 2),
    run:
        step(pages.merge, rule, input, output, params, log)


rule word:
    """The same volume for Word."""
    input:
        DOCUMENT,
        gather.shards("figures/{scatteritem}.txt"),
    output:
        RUN.made("docx"),
    log:
        "logs/word.log",
    priority: 2
    resources:
        mem_mb=memory(400, 2),
    run:
        step(pages.word, rule, input, output, params, log)


rule workbook:
    """The result tables for Excel."""
    input:
        RESULTS,
    output:
        RUN.made("xlsx"),
    params:
        settings=RUN.values(["title", "report"]),
    log:
        "logs/workbook.log",
    priority: EXPORTS
    resources:
        mem_mb=memory(400, 25),
    run:
        step(render.workbook, rule, input, output, params, log)


rule web_page:
    """The summary and the map for a browser."""
    input:
        DOCUMENT,
        PROJECT,
        "results",
        RUN.collected,
        tables(["stock", "rates", "repair"]),
    output:
        RUN.made("html"),
    log:
        "logs/web_page.log",
    priority: EXPORTS
    resources:
        mem_mb=memory(500, 60),
    run:
        step(render.web_page, rule, input, output, params, log)


rule geojson:
    """The network with its results for a GIS."""
    input:
        RESULTS,
    output:
        RUN.made("geojson"),
    log:
        "logs/geojson.log",
    resources:
        mem_mb=memory(400, 25),
    run:
        step(render.geojson, rule, input, output, params, log)
