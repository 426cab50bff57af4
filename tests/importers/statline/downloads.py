import json

ADDRESS = "https://opendata.cbs.nl/ODataApi/OData/{}/$metadata#Cbs.OData.WebAPI.TypedDataSet"


def listed(*records, table="80780ned"):
    return json.dumps(({"odata.metadata": ADDRESS.format(table)} if table else {}) | {"value": records})


def open_data(*records, table="80780ned"):
    region = {} if table == "81302ned" else {"RegioS": "NL01  "}
    return listed(*(region | {"Perioden": "2013JJ00"} | record for record in records), table=table)


def rows(series):
    return series.iloc[:, :3].to_numpy().tolist()
