using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Reports;

namespace Brote.Cli.Inspecting;

/// <summary>What was understood of a file, for a script and for a reader.</summary>
internal sealed record Inspection(
    JsonObject Fields,
    (string Name, string? Value)[] Facts,
    IEnumerable<string> Warnings,
    TextTable? Table = null
)
{
    public void Show(Terminal terminal, bool json)
    {
        if (json)
        {
            terminal.Json(Fields.Put("warnings", Json.List(Warnings.Distinct())));
        }
        else
        {
            terminal.Facts(Facts);
            if (Table is not null)
                terminal.Line();
            if (Table is not null)
                terminal.Table(Table);
        }
        terminal.Warn(Warnings);
    }
}
