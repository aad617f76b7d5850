"""The steps of a refresh and a back-test. None of them knows of Prefect."""
