"""A folder of lab files to a training set: sessions, the dataset file, and its report."""
