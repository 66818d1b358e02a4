"""A rank-constrained semidefinite program, solved exactly through msolve, and a few more things."""

from sage_rcsdp import RankConstrainedSDP, gallery, sum_of_squares, verify_certificate

from sage.rings.rational_field import QQ

x, y, z = QQ["x, y, z"].gens()
# Example 4 of Nie, Ranestad and Sturmfels, "The algebraic degree of semidefinite programming".
A = [
    [1 + z, x + y, y, y + z],
    [x + y, 1 - x, y - z, y],
    [y, y - z, 1 + y, x + z],
    [y + z, y, x + z, 1 - z],
]

for rank in (None, 2, 1):
    problem = RankConstrainedSDP(A, x + y + z, rank, maximize=True)
    solution = problem.solve(algorithm="msolve")
    print(f"{problem}\n  {solution}")
    if solution.status() == "optimal":
        certificate = solution.certificate()
        print(f"  to 50 digits: {solution.value_interval(50)}")
        print(f"  algebraic degree: {solution.minimizer().degree()}")
        print(f"  {certificate}\n  It verifies: {verify_certificate(certificate.to_json())}")

print("\nScheiderer's quartic is a sum of two squares, but not over the rationals:")
print(sum_of_squares(gallery.scheiderer(), length=2))
