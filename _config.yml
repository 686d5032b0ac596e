title: epibook
author: The epibook developers
copyright: "2026"
only_build_toc_files: true

# Set this to false, and no solution is in the pages, their downloads, the search or the PDF.
solutions: true

# Set `install` to a sentence, and downloaded notebooks give it as the way to get the package.

# Set `url` to your repository's address, and each page gains Binder and Colab buttons.
# They open the notebooks that the publishing workflow puts on the gh-pages branch.
repository:
  url: ""
  branch: gh-pages
  path_to_book: _sources

# Pages that papermill makes from book/fitting/country.md, with their parameters.
# To add one, list it here and in _toc.yml.
country_pages:
  book/fitting/italy: { region: Italy, end: "2021-07-31" }
  book/fitting/spain: { region: Spain, end: "2021-07-31" }
  book/fitting/norway: { region: Norway, end: "2021-07-31" }

# These start first, so that no core waits for one of them at the end.
slow_pages:
  - book/beyond/world
  - book/mexico/optimal-control
  - book/greece/verification
  - book/greece/priority
  - book/methods/reporting
  - book/methods/fitting-chance
  - book/beyond/forecasts
  - book/mexico/calibration
  - book/beyond/feedback
  - book/greece/optimal-control

execute:
  # Our extension executes the pages: on all cores, and again when lib/ or data/ changes.
  execute_notebooks: "off"
  timeout: 600

html:
  extra_footer: >-
    <p>Cases from the <a href="https://github.com/CSSEGISandData/COVID-19">COVID-19 Data
    Repository</a> of the CSSE at Johns Hopkins University. Copyright Johns Hopkins University
    2020, <a href="https://creativecommons.org/licenses/by/4.0/">CC BY 4.0</a>; we summed
    provinces. The bibliography credits all the data.</p>

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions:
    - epibook.site.extension
    - sphinx.ext.autodoc
    - sphinx.ext.viewcode
    - sphinx-mathjax-offline
    - sphinx_exercise
  config:
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    autodoc_typehints: none
    bibtex_reference_style: author_year
    default_role: literal
    html_context: { default_mode: auto }
    html_show_copyright: false
    html_show_search_summary: false # summaries are fetched, which fails from file://
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
