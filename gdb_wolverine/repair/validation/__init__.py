"""Which of the patches that meet the assertions is right, and how sure that is."""
