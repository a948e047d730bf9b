"""The page that `wearout app` serves: a thin layer over the verbs and the report's parts."""
