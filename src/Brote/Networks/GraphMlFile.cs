using System.Xml;
using Brote.Data;

namespace Brote.Networks;

internal static class GraphMlFile
{
    public static bool Read(InputFile file, GraphBuilder builder)
    {
        using var text = file.OpenText();
        using var xml = XmlReader.Create(text, new XmlReaderSettings { DtdProcessing = DtdProcessing.Ignore, XmlResolver = null });
        var lines = (IXmlLineInfo)xml;
        var labels = new Dictionary<int, string>();
        var (weightKey, labelKey, key, defaultWeight, node) = ((string?)null, (string?)null, (string?)null, 1.0, -1);
        (int From, int To, double Weight, int Line)? edge = null;
        string Required(string name) =>
            xml.GetAttribute(name) ?? throw new InputException($"{file.Name}, line {lines.LineNumber}: <{xml.LocalName}> has no '{name}'.");
        void Finish()
        {
            if (edge is var (from, to, weight, line))
                builder.Add(from, to, weight, line);
            (edge, node) = (null, -1);
        }

        try
        {
            while (xml.Read())
            {
                if (xml.NodeType == XmlNodeType.Text && key is not null)
                {
                    var value = xml.Value.Trim();
                    if (key == weightKey && edge is { } open)
                        edge = open with { Weight = NumberText.Read(value).WithPoint };
                    else if (key == weightKey && node < 0)
                        defaultWeight = NumberText.Read(value).WithPoint;
                    else if (key == labelKey && node >= 0)
                        labels[node] = value;
                }
                if (xml.NodeType != XmlNodeType.Element)
                    continue;
                if (xml.LocalName != "default")
                    key = null;
                switch (xml.LocalName)
                {
                    case "key":
                        var name = Text.Fold(xml.GetAttribute("attr.name") ?? xml.GetAttribute("id"));
                        if (name == "weight" && xml.GetAttribute("for") != "node")
                            weightKey = key = Required("id");
                        if (name is "name" or "label" && xml.GetAttribute("for") == "node")
                            labelKey = Required("id");
                        break;
                    case "graph":
                        builder.Directed = xml.GetAttribute("edgedefault") == "directed";
                        break;
                    case "node":
                        Finish();
                        node = builder.Node(Required("id"));
                        break;
                    case "edge":
                        Finish();
                        edge = (builder.Node(Required("source")), builder.Node(Required("target")), defaultWeight, lines.LineNumber);
                        break;
                    case "data":
                        key = xml.GetAttribute("key");
                        break;
                    case "hyperedge":
                        throw new InputException(
                            $"{file.Name}, line {lines.LineNumber}: hyperedges are not contacts between two people. List their pairs as edges."
                        );
                }
            }
        }
        catch (XmlException error)
        {
            throw new InputException($"{file.Name} is not valid GraphML: {error.Message}", error);
        }
        Finish();
        builder.Relabel(labels);
        return weightKey is not null;
    }
}
