"""Run the chapters with papermill, and make the site, the PDF, the Word file and the workbooks from them.

`report.make_report` does all of that.
"""
