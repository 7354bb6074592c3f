using Brote.Data;
using Brote.Language;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Simulating;

/// <summary>One combination of swept values.</summary>
/// <param name="Assignments">As for <c>--set</c>.</param>
/// <param name="Cells">The values as they are written in the output.</param>
internal sealed record SweepPoint(string[] Assignments, string[] Cells);

internal sealed record Sweep(string[] Names, SweepPoint[] Points)
{
    private const int MaxPoints = 100_000;

    public static Sweep Parse(IEnumerable<string> texts)
    {
        var sweep = new Sweep([], [new SweepPoint([], [])]);
        foreach (var text in texts)
        {
            if (text.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } name, { Length: > 0 } list])
                throw new InputException($"--sweep {Text.Quote(text)} needs the form NAME=A,B,C.");
            var values = Parser.ParseExpressions(new Source("--sweep", list));
            if (sweep.Names.Contains(name) || (long)values.Count * sweep.Points.Length > MaxPoints)
                throw new InputException($"Sweep each parameter once, over at most {Text.Count(MaxPoints)} combinations.");
            sweep = new Sweep(
                [.. sweep.Names, name],
                [
                    .. sweep.Points.SelectMany(point =>
                        values.Select(value => new SweepPoint(
                            [.. point.Assignments, $"{name}={value.Place.Text}"],
                            [.. point.Cells, Cell(value)]
                        ))
                    ),
                ]
            );
        }
        return sweep;
    }

    public string Label(int point) =>
        string.Join(
            ", ",
            Names.Zip(
                Points[point].Cells,
                (name, cell) => $"{name} = {(NumberText.Read(cell) is { IsNumber: true } number ? Text.Number(number.WithPoint, 6) : cell)}"
            )
        );

    // A value such as 1/6 is written as its number; one that needs the model is written as given.
    private static string Cell(Node value)
    {
        Expr? bound = null;
        return new Problems().Try(() => bound = ExpressionBinder.WithoutModel().Bind(value, null)) && bound!.IsConstant
            ? Text.Exact(bound.Value)
            : value.Place.Text;
    }
}
