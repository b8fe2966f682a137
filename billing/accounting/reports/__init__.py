"""What accountants take from the books: reports, the journal and electronic invoices."""
