from tirostream.adapters.cli import main  # type: ignore[import-not-found, unused-ignore]  # noqa: TID251

main()
