using System.Xml;
using Brote.Data;

namespace Brote.Networks;

internal sealed class GraphMlFile
{
    private readonly string fileName;
    private readonly XmlReader xml;
    private readonly GraphBuilder builder;

    // A file may have several keys for the weight, as NetworkX writes one for whole numbers and one for the others.
    private readonly HashSet<string> weightKeys = [];
    private readonly Dictionary<int, string> labels = [];
    private string? labelKey;
    private double defaultWeight = 1;

    // What is open at the reader's place.
    private string? declaredKey;
    private int? node;
    private Edge? edge;

    private GraphMlFile(string fileName, XmlReader xml, GraphBuilder builder)
    {
        this.fileName = fileName;
        this.xml = xml;
        this.builder = builder;
    }

    private int Line => ((IXmlLineInfo)xml).LineNumber;

    public static bool Read(InputFile file, GraphBuilder builder)
    {
        using var text = file.OpenText();
        using var xml = XmlReader.Create(text, new XmlReaderSettings { DtdProcessing = DtdProcessing.Ignore, XmlResolver = null });
        var reader = new GraphMlFile(file.Name, xml, builder);
        try
        {
            while (xml.Read())
            {
                if (xml.NodeType == XmlNodeType.Element)
                    reader.ReadElement();
                else if (xml is { NodeType: XmlNodeType.EndElement, LocalName: "node" or "edge" })
                    reader.Close();
            }
        }
        catch (XmlException error)
        {
            throw new InputException($"{file.Name} is not valid GraphML: {error.Message}", error);
        }
        builder.Relabel(reader.labels);
        return reader.weightKeys.Count > 0;
    }

    private void ReadElement()
    {
        switch (xml.LocalName)
        {
            case "key":
                Declare();
                break;
            case "default" when declaredKey is not null && weightKeys.Contains(declaredKey):
                defaultWeight = NumberText.Read(Content()).WithPoint;
                break;
            case "graph":
                builder.Directed = xml.GetAttribute("edgedefault") == "directed";
                break;
            case "node":
                node = builder.Node(Required("id"));
                break;
            case "edge":
                edge = new Edge(builder.Node(Required("source")), builder.Node(Required("target")), defaultWeight, Line);
                break;
            case "data" when edge is not null && weightKeys.Contains(Required("key")):
                edge = edge with { Weight = NumberText.Read(Content()).WithPoint };
                break;
            case "data" when edge is null && node is not null && xml.GetAttribute("key") == labelKey:
                labels[node.Value] = Content();
                break;
            case "hyperedge":
                throw new InputException(
                    $"{fileName}, line {Line}: hyperedges are not contacts between two people. List their pairs as edges."
                );
        }
        if (xml is { IsEmptyElement: true, LocalName: "node" or "edge" })
            Close();
    }

    private void Declare()
    {
        declaredKey = Required("id");
        var name = Text.Fold(xml.GetAttribute("attr.name") ?? declaredKey);
        var owner = xml.GetAttribute("for") ?? "all";
        if (name == "weight" && owner is "edge" or "all")
            weightKeys.Add(declaredKey);
        if (name is "name" or "label" && owner == "node")
            labelKey = declaredKey;
    }

    private void Close()
    {
        if (edge is not null)
            builder.Add(edge.From, edge.To, edge.Weight, edge.Line);
        edge = null;
        node = null;
    }

    // The text of the current element, which may come in pieces or as CDATA. Leaves the reader on its end.
    private string Content()
    {
        var text = "";
        var depth = xml.Depth;
        if (xml.IsEmptyElement)
            return text;
        while (xml.Read() && xml.Depth > depth)
            text += xml.NodeType is XmlNodeType.Text or XmlNodeType.CDATA ? xml.Value : "";
        return text.Trim();
    }

    private string Required(string name) =>
        xml.GetAttribute(name) ?? throw new InputException($"{fileName}, line {Line}: <{xml.LocalName}> has no '{name}'.");

    private sealed record Edge(int From, int To, double Weight, int Line);
}
