# These need the `epibook` command. Each target is also a command that you can type.
.PHONY: book slides pdf notebooks test clean

book:
	epibook build

slides pdf notebooks:
	epibook $@

# Needs `pip install nbval`.
test: book
	EPIBOOK_BUILD=1 pytest --nbval-lax --nbval-current-env _build/executed

clean:
	rm -rf _build
