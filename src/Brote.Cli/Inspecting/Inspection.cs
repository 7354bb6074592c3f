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
    /// <summary>The guesses that were made in reading it.</summary>
    public IEnumerable<ReadingStep> Steps { get; init; } = [];

    public void Show(Terminal terminal, bool json)
    {
        if (json)
        {
            var steps = Json.List(
                Steps,
                step => new JsonObject().Put("step", step.Name.ToLowerInvariant()).Put("decision", step.Decision).Put("reason", step.Reason)
            );
            terminal.Json(Fields.Put("steps", steps).Put("warnings", Json.List(Warnings.Distinct())));
        }
        else
        {
            terminal.Facts(
                [Facts[0], .. Steps.Select(step => (step.Name, (string?)$"{step.Decision}, because {step.Reason}")), .. Facts[1..]]
            );
            if (Table is not null)
                terminal.Line();
            if (Table is not null)
                terminal.Table(Table);
        }
        terminal.Warn(Warnings);
    }
}
