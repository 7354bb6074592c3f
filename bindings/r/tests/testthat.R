testthat::test_check("brote")
