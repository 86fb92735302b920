from qiskit_qsera.model.graphs import components


def test_components_come_in_the_order_of_their_first_nodes():
    links = [(7, 2), (5,), (), ("a", "b", 9), (9, 2)]
    assert components(links) == [[7, 2, "a", "b", 9], [5]]
    assert components([]) == [] and components([[1]]) == [[1]]
