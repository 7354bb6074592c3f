using System.Text.Json.Nodes;
using Brote.Data;

namespace Brote.Reproduction;

/// <summary>The generation times of several outbreaks, side by side.</summary>
public sealed class GenerationComparison
{
    /// <summary>Measures each list. A model's theory takes the values that a list has in its sweep.</summary>
    /// <exception cref="InputException">There is no list, or one cannot be measured.</exception>
    public GenerationComparison(IReadOnlyList<LineList> lists, GenerationOptions? options = null)
    {
        if (lists.Count == 0)
            throw new InputException("Give at least one line list.");
        var shared = options ?? new();
        var files = lists.Select(list => list.File).Distinct().ToList();
        var haveOwnNames = files.Select(Path.GetFileName).Distinct().Count() == files.Count;
        string Label(LineList list)
        {
            var file =
                files.Count > 1 || list.SweepValues.Length == 0
                    ? [haveOwnNames ? Path.GetFileName(list.File) : list.File]
                    : Array.Empty<string>();
            return string.Join(", ", file.Concat(list.SweepValues.Select(swept => $"{swept.Name} = {swept.Value}")));
        }
        Generations Measure(LineList list) =>
            new(
                list,
                shared with
                {
                    Model = list.SweepValues.Aggregate(shared.Model, (model, swept) => model?.With(swept.Name, swept.Value)),
                }
            );

        Labels = [.. lists.Select(Label)];
        All = [.. lists.Select(Measure)];
        Warnings = [.. Labels.Zip(All).SelectMany(one => one.Second.Warnings.Select(warning => $"{Text.Quote(one.First)}: {warning}"))];
    }

    /// <summary>Each list's file, or its values in a sweep.</summary>
    public IReadOnlyList<string> Labels { get; }

    /// <summary>In the same order.</summary>
    public IReadOnlyList<Generations> All { get; }

    /// <summary>Those of all the lists, each with its label.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>What <c>brote generations --json</c> prints for several lists.</summary>
    public string ToJson()
    {
        JsonNode Document(string label, Generations generations)
        {
            var document = JsonNode.Parse(generations.ToJson())!.AsObject();
            document.Insert(0, "label", label);
            return document;
        }
        return Json.Write(
            new JsonObject
            {
                ["lists"] = new JsonArray([.. Labels.Zip(All, Document)]),
                ["warnings"] = new JsonArray([.. Warnings.Select(warning => JsonValue.Create(warning))]),
            }
        );
    }
}
