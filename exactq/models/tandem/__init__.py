"""The series Jackson network of Dieker and Warren."""
