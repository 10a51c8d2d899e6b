"""The rules that close a finite sum, with umbrae as indeterminates."""
