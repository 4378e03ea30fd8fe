"""Reading results: levels, comparisons, revenue, distribution and welfare."""
