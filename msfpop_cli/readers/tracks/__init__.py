"""What is special to genomic tracks."""
