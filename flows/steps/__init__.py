"""The steps of `flows.pipelines`, a module each. They hold the database: stage, hand out, store."""
